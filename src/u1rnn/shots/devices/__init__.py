"""One module for each vendor's results, which says where its bit order comes from.

Each has `find(node, place, options)`, which returns the tasks in a JSON object of its format, and
an empty list for any other object.
"""
