"""Steps that judge a map: its accuracy, its areas, and what its predictors added."""
