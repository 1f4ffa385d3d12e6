"""Our samplers in other optimisers. Nothing here loads a strategy or the analysis."""
