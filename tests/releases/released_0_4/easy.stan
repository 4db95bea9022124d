parameters { vector[2] x; } model { x ~ normal(3, 2); }
