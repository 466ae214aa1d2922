"""Tables as CSV, Excel, SPSS and Stata files."""
