"""Getting as many of a program's generated quantities out of stanli as it can compute."""

import logging
import re
import warnings
from typing import Any

from gist_hmc.stan import messages
from gist_hmc.stan.data import Origin
from gist_hmc.stan.interpreter.rewriting import ON, switched, without_dependents
from gist_hmc.stan.interpreter.runtime import construct, translate
from gist_hmc.stan.model import Columns
from gist_hmc.stan.program import GENERATED, Program, names_in
from gist_hmc.support.errors import GistError, SamplingWarning

_GAVE_UP = "The interpreter also failed at every probe point"

# stanli notices these only when a draw reaches them.
LACKING_GENERATORS = frozenset(
    f"{distribution}_rng"
    for distribution in re.findall(
        r"\w+",
        """bernoulli_logit_glm beta_neg_binomial beta_proportion dirichlet_multinomial
        discrete_range exp_mod_normal frechet hmm_latent hypergeometric inv_chi_square inv_wishart
        inv_wishart_cholesky lkj_corr lkj_corr_cholesky loglogistic multi_student_t
        multi_student_t_cholesky multinomial multinomial_logit neg_binomial ordered_logistic
        ordered_probit pareto pareto_type_2 rayleigh scaled_inv_chi_square skew_double_exponential
        skew_normal von_mises wishart wishart_cholesky yule_simon""",
    )
)
# Of a complex number stanli would give the real part alone, and say nothing.
_LACKING_TYPES = {"tuple": "tuples"} | {
    f"complex{kind}": "complex numbers" for kind in ("", "_vector", "_row_vector", "_matrix")
}


def derived_columns(origin: Origin, model: Any, note: str, strict: bool) -> Columns | None:
    """From the whole program's model and stanli's note on it. None if no generated quantity can be
    had. What is lost is named in a warning, or with `strict` in an `Unsupported` error."""

    def lose(cause: str, what: str) -> None:
        said = f"{origin.program.name}: stanli {cause}, so the draws will lack {what}"
        if strict:
            raise messages.Unsupported(said)
        _warn(f"{said}; {messages.USE_A_COMPILER}")

    program, lacking = origin.program, dict[str, str]()
    try:
        while note and (found := _lacking(program, note)).keys() - lacking.keys():
            lacking |= found
            program = without_dependents(program, set(found))
            model, note = construct(program, origin.data.values, origin.seed)
    except (GistError, RuntimeError):
        note = _GAVE_UP
    cause = f"lacks {' and '.join(dict.fromkeys(lacking.values()))}"
    if _GAVE_UP not in note:
        if slow := note.partition("slower: ")[2].partition(" (")[0]:
            logging.getLogger("gist_hmc").info("%s: slow on stanli: %s", program.name, slow)
        columns = Columns(model, derived=True)
    elif (recovered := _switched(origin._replace(program=program), note, strict)) is None:
        failure = f"fails ({messages.tidy(_reason(note), '')})"
        lose(cause if lacking else failure, "the generated quantities")
        return None
    else:
        columns = recovered
    kept = {variable.name for variable in program.declared(GENERATED)}
    if lost := [v.name for v in origin.program.declared(GENERATED) if v.name not in kept]:
        lose(cause, ", ".join(lost))
    return columns


def _reason(note: str) -> str:
    """Why the interpreter gave up."""
    said = note.partition(_GAVE_UP)[2].rpartition("), so transformed parameters")[0]
    return said.removeprefix(" (")


def _lacking(program: Program, note: str) -> dict[str, str]:
    """Words of the program that stanli cannot run, each with what to call it.

    Those known beforehand come first: without them, stanli may compile what it cannot interpret.
    """
    words = names_in(program.body(GENERATED))
    functions = sorted(program.calls(GENERATED) & LACKING_GENERATORS)
    types = {word: said for word, said in _LACKING_TYPES.items() if word in words}
    if not (functions or types) and (function := messages.lacking_function(_reason(note))):
        return {function: messages.what_is_lacking(_reason(note)) or function}
    return {name: f"the function {name}" for name in functions} | types


def _compiles(program: Program) -> bool:
    try:
        return bool(translate(program))
    except GistError:
        return False


def _switched(origin: Origin, note: str, strict: bool) -> Columns | None:
    """For quantities that stanli has dropped only because they throw near zero."""
    program, compiling, reason = origin.program, note.partition(_GAVE_UP)[0], _reason(note)
    if messages.is_bad_index(compiling) and messages.is_bad_index(reason):
        static = compiling.partition(" (")[2].rpartition(")")[0]  # wrong whatever the parameters
        raise messages.setup_error(f"in generated quantities: {static}", program, origin.data)
    if not reason or messages.what_is_lacking(reason):
        return None
    rewritten, unchecked = switched(program, _compiles)
    try:
        model, note = construct(rewritten, origin.data.values, origin.seed)
    except (GistError, RuntimeError):
        return None
    if _GAVE_UP in note:
        return None
    if unchecked:
        said = f"{program.name}: stanli cannot check the constraints of {', '.join(unchecked)} here"
        if strict:
            raise messages.Unsupported(said)
        _warn(f"{said}; {messages.USE_A_COMPILER}")
    return Columns(model, derived=True, switch=ON)


def _warn(message: str) -> None:
    warnings.warn(message, SamplingWarning, stacklevel=1)
