"""The HTML report, the Word file and the workbook, which draw on the same contents."""
