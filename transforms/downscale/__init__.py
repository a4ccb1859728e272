"""Statistical downscaling: daily station weather from large-scale predictors."""
