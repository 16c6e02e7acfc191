# Jiang et al.'s persistence: lead k gets the mean power of the last k steps.
name: persistence_mean
