// A banana: theta lies in a narrow band around the parabola v^2.
parameters {
  real v;
  real theta;
}
model {
  v ~ normal(1, 1);
  theta ~ normal(square(v), 0.1);
}
