// Germinating seeds, with a precision for the plates' effects, sampled in non-centred coordinates.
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
  real<lower=0> tau;
  vector<multiplier=inv_sqrt(tau)>[I] b;
}
model {
  [alpha0, alpha1, alpha2, alpha12] ~ normal(0, 1000);
  tau ~ gamma(0.001, 0.001);
  b ~ normal(0, inv_sqrt(tau));
  n ~ binomial_logit(N, b + alpha0 + alpha1 * x1 + (alpha2 + alpha12 * x1) .* x2);
}
