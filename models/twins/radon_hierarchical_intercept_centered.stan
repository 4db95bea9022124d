// Radon with an intercept for each county and its uranium, sampled in non-centred coordinates.
data {
  int N;
  int J;
  array[N] int county_idx;
  vector[N] log_uppm;
  vector[N] floor_measure;
  vector[N] log_radon;
}
parameters {
  vector[2] beta;
  real mu_alpha;
  real<lower=0> sigma_alpha;
  real<lower=0> sigma_y;
  vector<offset=mu_alpha, multiplier=sigma_alpha>[J] alpha;
}
model {
  [sigma_alpha, sigma_y] ~ std_normal();
  append_row(mu_alpha, beta) ~ normal(0, 10);
  alpha ~ normal(mu_alpha, sigma_alpha);
  log_radon ~ normal(alpha[county_idx] + beta[1] * log_uppm + beta[2] * floor_measure, sigma_y);
}
