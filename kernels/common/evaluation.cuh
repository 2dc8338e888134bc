// What an engine's `RouteEvaluator` tells the search about one route, as in fpscp_gpu/engines/evaluation.py.

struct Evaluation {
    double cost;    // Infinite if there is no way.
    bool is_final;  // If not, `cost` is a lower bound.
};
