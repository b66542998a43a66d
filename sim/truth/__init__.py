"""What really happens. Shares no force model or integrator with the flight software."""
