"""A site: one server that asks its questions in every period, each as an ordinary task."""
