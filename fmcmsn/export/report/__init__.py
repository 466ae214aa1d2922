"""The HTML report and the workbook, which hold the same contents."""
