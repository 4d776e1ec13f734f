"""The exercises' checks: `check("7.1", answer)` calls `lesson07.exercise_1(answer)`."""
