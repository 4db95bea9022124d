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
  // The forward algorithm, normalized at each step so that the loop needs no logarithms.
  vector[N] fit1 = -0.5 * square(to_vector(y) - mu[1]);
  vector[N] log_odds = -0.5 * square(to_vector(y) - mu[2]) - fit1;
  vector[N] share2 = inv_logit(log_odds); // each state's share of the emission density
  vector[N] share1 = inv_logit(-log_odds);
  vector[N] normalizer;
  real persistence = theta2[2] - theta1[2];
  real in2 = share2[1]; // Pr(state 2 | the series so far); the first state has no prior term
  normalizer[1] = 1;
  for (t in 2 : N) {
    real predicted = theta1[2] + persistence * in2;
    real joint = predicted * share2[t];
    normalizer[t] = joint + (1 - predicted) * share1[t];
    in2 = joint / normalizer[t];
  }
  target += sum(fit1 + log1p_exp(log_odds) + log(normalizer));
  mu ~ normal([3, 10]', 1);
}
