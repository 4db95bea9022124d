// The flight simulator's crossed effects. The data say little about the groups' scale and much about
// the scenarios', so only the groups are non-centred. Only the sum of the two levels is known, so
// the scenarios are sampled as their distance from minus the groups' level.
data {
  int N;
  int n_groups;
  int n_scenarios;
  array[N] int group_id;
  array[N] int scenario_id;
  vector[N] y;
}
parameters {
  real<lower=0, upper=100> sigma_a;
  real<lower=0, upper=100> sigma_b;
  real<lower=0, upper=100> sigma_y;
  real mu_a;
  real<offset=-mu_a, multiplier=0.1 * sigma_b> mu_b;
  vector<offset=10 * mu_a, multiplier=sigma_a>[n_groups] a;
  vector<offset=-mean(a)>[n_scenarios] b;
}
model {
  [mu_a, mu_b] ~ std_normal();
  a ~ normal(10 * mu_a, sigma_a);
  b ~ normal(10 * mu_b, sigma_b);
  y ~ normal(a[group_id] + b[scenario_id], sigma_y);
}
