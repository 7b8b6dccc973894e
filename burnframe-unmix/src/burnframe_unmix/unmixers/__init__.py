"""The methods of unmixing, each as a solver and a step."""
