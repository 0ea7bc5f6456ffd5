"""The grey values that are sent, from pictures, patterns and files of numbers."""
