// One compartment: first-order absorption of a dose, Michaelis-Menten elimination.
functions {
  vector net_flow(real t, vector level, real k_a, real K_m, real V_m, real D, real V) {
    real absorbed = t > 0 ? k_a * D * exp(-k_a * t) : 0;
    real eliminated = V_m * level[1] / (K_m + level[1]);
    return [(absorbed - eliminated) / V]';
  }
}
data {
  real t0;
  real D;
  real V;
  int<lower=1> N_t;
  array[N_t] real times;
  array[N_t] real C_hat;
}
parameters {
  real<lower=0> k_a;
  real<lower=0> K_m;
  real<lower=0> V_m;
  real<lower=0> sigma;
}
model {
  array[N_t] vector[1] level = ode_bdf(net_flow, [0]', t0, times, k_a, K_m, V_m, D, V);
  [k_a, K_m, V_m, sigma] ~ cauchy(0, 1);
  C_hat ~ lognormal(log(level[ : , 1]), sigma);
}
