# Jiang et al.'s boosted vote of the members, each fitted on one block of the past.
name: boosting
rounds: ${by_budget:2,8,30}
min_rows: 500
