"""Other tools' solutions of the benchmark workloads, each as fast as we could make it."""
