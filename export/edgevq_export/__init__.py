"""What runs on the host: corpus, labels, fitting, evaluation and exporters."""
