// GARCH(1, 1) with flat priors on the stationary region.
data {
  int<lower=1> T;
  vector[T] y;
  real<lower=0> sigma1;
}
parameters {
  real mu;
  real<lower=0> alpha0;
  real<lower=0, upper=1> alpha1;
  real<lower=0, upper=1 - alpha1> beta1;
}
model {
  vector[T] shock = alpha0 + alpha1 * square(y - mu);
  vector[T] spread; // conditional variances
  spread[1] = square(sigma1);
  for (t in 1 : T - 1) {
    spread[t + 1] = shock[t] + beta1 * spread[t];
  }
  y ~ normal(mu, sqrt(spread));
}
