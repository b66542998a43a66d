"""The ground side: scenarios, truth, the loop, results and the command line."""
