"""`centroid paper`: the published runs beside what the paper prints."""
