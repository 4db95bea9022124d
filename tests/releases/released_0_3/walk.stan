data { vector[8] y; }
parameters { real<lower=0> sigma; vector[8] x; }
model {
  sigma ~ normal(0, 1);
  x[1] ~ normal(0, 3);
  x[2:] ~ normal(x[:7], sigma);
  y ~ normal(x, 1);
}
generated quantities { real next = normal_rng(x[8], sigma); }
