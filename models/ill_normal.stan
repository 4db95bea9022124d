// Independent normals with standard deviations 1/D, 2/D, ..., 1 times the largest.
data {
  int<lower=1> D;
  real<lower=0> largest_sd;
}
transformed data {
  vector[D] precision = square(D / largest_sd ./ linspaced_vector(D, 1, D));
}
parameters {
  vector[D] theta;
}
model {
  target += -0.5 * dot_product(precision, square(theta));
}
