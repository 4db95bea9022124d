parameters {
  matrix[2, 3] a;
  real<lower=0> draw;
}
model {
  for (i in 1:2) for (j in 1:3) a[i, j] ~ normal(10 * i + j, 1);
  draw ~ gamma(5, 5);
}
generated quantities {
  int count = poisson_rng(draw);
  vector[2] log_lik = -0.5 * square([11, 21]' - a[, 1]);
}
