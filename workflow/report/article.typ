// The layout of results/article.pdf. The text is article.md, which arrives here as plain data.

#let article = json("article.json")
#let plain(spans) = spans.map(span => span.text).join()

#set document(title: plain(article.first().spans), date: none)
#set page(paper: "a4", margin: (x: 1.6cm, top: 1.7cm, bottom: 2cm), numbering: "1")
#set text(font: ("Libertinus Serif", "New Computer Modern Math"), size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true, leading: 0.55em, spacing: 0.85em)
#set table(stroke: none, inset: (x: 5pt, y: 2.6pt))
#show raw: set text(size: 1.02em)
#show heading: set block(above: 1.3em, below: 0.7em)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 2): set text(size: 10.5pt)

#let styled(spans) = for span in spans {
  let looks = (strong: strong, em: emph, code: raw, text: it => it)
  looks.at(span.style)(span.text)
}

#let ruled(columns, header, rows, ..options) = {
  set text(size: 9pt)
  set par(justify: false)
  table(
    columns: columns,
    ..options,
    table.hline(stroke: 0.7pt),
    table.header(..header.map(strong)),
    table.hline(stroke: 0.4pt),
    ..rows.flatten(),
    table.hline(stroke: 0.7pt),
  )
}

#let caption(part) = block(above: 0.6em, align(left, text(size: 9pt, styled(part.caption))))

#let verdicts(part) = ruled(
  (auto, 5fr, 4fr, 2.2cm),
  ("§", "The paper's statement", "Ours", "Verdict"),
  part.claims.map(claim => (
    claim.section,
    claim.claim,
    claim.ours,
    if claim.is_slip { "typo, not counted" } else if claim.authors.len() > 0 and claim.authors.last() != claim.verdict {
      [*#claim.verdict*\; #claim.authors.last() with the authors' code]
    } else { strong(claim.verdict) },
  )),
)

// A figure keeps its own size unless it is too wide for its column, or too tall for the page.
#let fitted(picture) = layout(room => {
  let own = measure(picture())
  align(center, picture(width: own.width * calc.min(1, room.width / own.width, 21cm / own.height)))
})

#let shown(parts) = {
  let figures = parts.filter(part => part.kind == "figure")
  let drawn(part) = [#fitted(image.with(part.name + ".pdf", alt: part.alt)) #caption(part)]
  if figures.len() > 0 {
    let columns = figures.map(part => 1fr)
    place(auto, float: true, clearance: 1.1em, grid(columns: columns, gutter: 1.2em, ..figures.map(drawn)))
  }
  for part in parts {
    if part.kind == "table" {
      block(breakable: false, width: 100%, above: 1.2em, below: 1.2em)[
        #align(center, ruled(part.header.len(), part.header, part.rows, align: left)) #caption(part)
      ]
    } else if part.kind == "claims" {
      block(breakable: part.claims.len() > 4, above: 1em, below: 1em, verdicts(part))
    }
  }
}

#for part in article {
  if part.kind == "heading" and part.level == 1 {
    align(center, block(below: 1em, {
      set par(justify: false)
      text(size: 17pt, weight: "bold", styled(part.spans))
    }))
  } else if part.kind == "heading" {
    heading(level: part.level - 1, styled(part.spans))
  } else if part.kind == "paragraph" {
    par(styled(part.spans))
  } else if part.kind == "warning" {
    block(fill: rgb("#fdf0e8"), stroke: (left: 3pt + rgb("#a63f00")), inset: 7pt, width: 100%, styled(part.spans))
  } else if part.kind == "bullet_list" {
    list(..part.entries.map(styled))
  } else if part.kind == "ordered_list" {
    text(size: 9pt, enum(numbering: "[1]", ..part.entries.map(styled)))
  } else {
    shown(part.parts)
  }
}
