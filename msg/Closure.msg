# A closed node, or the closed lane between two nodes.

string node
string other         # The lane's other end. Empty means the node itself.
string reason
float64 until -1.0   # The fleet time at which it opens by itself. Negative means never.
