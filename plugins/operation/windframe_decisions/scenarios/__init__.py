"""`task.scenarios=100`: ways in which a whole forecast may go."""
