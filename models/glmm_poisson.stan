// Yearly counts: a cubic trend on the log scale plus a centred effect for each year.
data {
  int<lower=0> n;
  array[n] int<lower=0> C;
  vector[n] year;
}
transformed data {
  matrix[n, 3] powers;
  for (degree in 1 : 3) {
    powers[ : , degree] = year .^ degree;
  }
}
parameters {
  real<lower=-20, upper=20> alpha;
  real<lower=-10, upper=10> beta1;
  // The declared range is wider than the prior, as in posteriordb: it sets the transform.
  real<lower=-10, upper=20> beta2;
  real<lower=-10, upper=10> beta3;
  vector[n] eps;
  real<lower=0, upper=5> sigma;
}
model {
  beta2 ~ uniform(-10, 10);
  eps ~ normal(0, sigma);
  C ~ poisson_log(alpha + powers * [beta1, beta2, beta3]' + eps);
}
