"""What to fly to: phases, targets, arrival and progress."""
