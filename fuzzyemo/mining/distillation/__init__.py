"""Steadying the search on a small table, with synthetic rows labelled by a teacher."""
