// ARMA(1, 1). The series is taken to start from mu, with no earlier innovation.
data {
  int<lower=1> T;
  vector[T] y;
}
parameters {
  real mu;
  real phi;
  real theta;
  real<lower=0> sigma;
}
model {
  vector[T] innovation = y - mu - phi * append_row(mu, head(y, T - 1));
  for (t in 2 : T) {
    innovation[t] -= theta * innovation[t - 1];
  }
  innovation ~ normal(0, sigma);
  mu ~ normal(0, 10);
  [phi, theta] ~ normal(0, 2);
  sigma ~ cauchy(0, 2.5);
}
