"""From what an estimator publishes to states of the vehicle that can be flown on."""
