// Independent normals with standard deviations 1/D, 2/D, ..., 1.
data {
  int<lower=1> D;
}
transformed data {
  vector[D] precision = square(D ./ linspaced_vector(D, 1, D));
}
parameters {
  vector[D] theta;
}
model {
  target += -0.5 * dot_product(precision, square(theta));
}
