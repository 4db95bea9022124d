// Radon with a slope for each county, sampled in non-centred coordinates.
data {
  int N;
  int J;
  array[N] int county_idx;
  vector[N] floor_measure;
  vector[N] log_radon;
}
parameters {
  real alpha;
  real mu_beta;
  real<lower=0> sigma_beta;
  real<lower=0> sigma_y;
  vector<offset=mu_beta, multiplier=sigma_beta>[J] beta;
}
model {
  [sigma_beta, sigma_y] ~ std_normal();
  [alpha, mu_beta] ~ normal(0, 10);
  beta ~ normal(mu_beta, sigma_beta);
  log_radon ~ normal(alpha + beta[county_idx] .* floor_measure, sigma_y);
}
