# What came of an order, whether it came on a topic, by a service or by an action.
std_msgs/Header header

Order order
bool success
# In plain words, what was done, or why it was refused.
string message
