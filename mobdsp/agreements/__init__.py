"""Labour agreements: the rules that a duty must keep, and its pay."""
