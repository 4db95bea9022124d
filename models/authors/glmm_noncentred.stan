// The Poisson GLMM with the priors and the non-centred effects that the authors' code uses.
data {
  int<lower=0> n;
  array[n] int<lower=0> C;
  vector[n] year;
}
transformed data {
  matrix[n, 4] powers;
  for (degree in 0 : 3) {
    powers[ : , degree + 1] = year .^ degree;
  }
}
parameters {
  vector[4] trend; // the intercept, then the three coefficients
  real<lower=0> sigma;
  vector<multiplier=sigma>[n] eps;
}
model {
  C ~ poisson_log(powers * trend + eps);
  eps ~ normal(0, sigma);
  trend ~ normal(0, 5);
  sigma ~ lognormal(0, 1);
}
