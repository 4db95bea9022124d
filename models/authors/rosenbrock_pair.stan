// Two independent Rosenbrock bananas, the target that the authors' code samples.
parameters {
  vector[2] v;
  vector[2] theta;
}
model {
  target += -0.5 * dot_self(v - 1) - 50 * dot_self(theta - square(v));
}
