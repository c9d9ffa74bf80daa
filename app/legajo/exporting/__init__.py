"""Writing a site's records out, and the empty workbook for bringing more in."""
