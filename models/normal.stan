// Standard normal in D dimensions.
data {
  int<lower=1> D;
}
parameters {
  vector[D] theta;
}
model {
  theta ~ std_normal();
}
