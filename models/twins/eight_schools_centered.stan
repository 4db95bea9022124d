// Centred eight schools, sampled in non-centred coordinates.
data {
  int J;
  vector[J] y;
  vector[J] sigma;
}
parameters {
  real mu;
  real<lower=0> tau;
  vector<offset=mu, multiplier=tau>[J] theta;
}
model {
  target += normal_lpdf(mu | 0, 5) - log1p(square(tau / 5));
  target += normal_lpdf(theta | mu, tau) + normal_lpdf(y | theta, sigma);
}
