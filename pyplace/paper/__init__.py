"""The paper's own methods: Algorithm 1, its convex subproblem and the two benchmarks."""
