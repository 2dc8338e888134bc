"""A search for good routes: string removals under annealing, judged by an engine's exact route costs."""
