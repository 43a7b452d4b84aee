"""The server's end of a site's standing trustees: their cards in stock, their answers and their silence."""
