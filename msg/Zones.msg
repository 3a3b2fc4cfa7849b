# All that the user has told the planner. The guard enforces it, and the arbiter keeps a copy.

# False from an arbiter that has heard no planner yet; the other fields then mean nothing.
bool is_known
# Grows with each order that changes them.
uint64 revision
Zone[] zones
# The context, if an order has set it.
string context
bool has_map
# Whether they are kept in a file.
bool is_kept
# Not 0 if some may have been lost. It differs for each such loss.
uint64 loss_id
