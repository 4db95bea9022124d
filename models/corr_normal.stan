// Normal with covariance r^|i - j|. As an AR(1) chain a gradient costs O(D), not O(D^2).
data {
  int<lower=2> D;
  real<lower=-1, upper=1> r;
}
transformed data {
  real innovation_sd = sqrt(1 - square(r));
}
parameters {
  vector[D] theta;
}
model {
  theta[1] ~ std_normal();
  theta[2 : D] ~ normal(r * theta[1 : D - 1], innovation_sd);
}
