"""The family as users hold it: reports, certificates and plots. Not trusted."""
