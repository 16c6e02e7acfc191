# Draws paths with the dependence of past errors. task.scenarios switches it on.
name: scenarios
