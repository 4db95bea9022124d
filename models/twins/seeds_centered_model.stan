// Germinating seeds, with plates' effects that sum to zero, sampled in non-centred coordinates.
data {
  int I;
  array[I] int n;
  array[I] int N;
  vector[I] x1;
  vector[I] x2;
}
parameters {
  real alpha0;
  real alpha1;
  real alpha2;
  real alpha12;
  real<lower=0> sigma;
  vector<multiplier=sigma>[I] c;
}
model {
  [alpha0, alpha1, alpha2, alpha12] ~ std_normal();
  target += -log1p(square(sigma));
  c ~ normal(0, sigma);
  n ~ binomial_logit(N, c - mean(c) + alpha0 + alpha1 * x1 + (alpha2 + alpha12 * x1) .* x2);
}
