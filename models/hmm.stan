// Two-state hidden Markov model with unit-variance normal emissions, states summed out.
data {
  int<lower=1> N;
  int<lower=2, upper=2> K;
  array[N] real y;
}
parameters {
  simplex[K] theta1; // transitions out of state 1
  simplex[K] theta2; // transitions out of state 2
  positive_ordered[K] mu;
}
model {
  vector[K] from1 = log(theta1);
  vector[K] from2 = log(theta2);
  // Log density of the series so far, ending in each state. The first state has no prior term.
  real in1 = -0.5 * square(y[1] - mu[1]);
  real in2 = -0.5 * square(y[1] - mu[2]);
  for (t in 2 : N) {
    real reach1 = log_sum_exp(in1 + from1[1], in2 + from2[1]);
    real reach2 = log_sum_exp(in1 + from1[2], in2 + from2[2]);
    in1 = reach1 - 0.5 * square(y[t] - mu[1]);
    in2 = reach2 - 0.5 * square(y[t] - mu[2]);
  }
  target += log_sum_exp(in1, in2);
  mu ~ normal([3, 10]', 1);
}
