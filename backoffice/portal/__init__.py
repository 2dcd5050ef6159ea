"""The portal's building blocks, and its own pages. Each app's `pages` add the rest."""
