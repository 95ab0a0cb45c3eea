"""Results to Plotly figures and reports."""
