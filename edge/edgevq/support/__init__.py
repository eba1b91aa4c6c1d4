"""Small things that every layer needs: safe files and safe terminal text."""
