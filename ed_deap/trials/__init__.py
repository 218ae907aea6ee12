"""One run of one algorithm: its budget, its log and its audited result."""
