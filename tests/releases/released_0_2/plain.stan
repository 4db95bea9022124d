parameters {
  vector[3] x;
}
model {
  x ~ normal([1, -2, 30], [1, 3, 0.5]);
}
generated quantities {
  int count = poisson_rng(exp(x[1]));
}
