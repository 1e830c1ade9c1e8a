# A value that the scheduler hands to a vehicle without reading it, such as a height or a load's id.

uint8 BOOL=1
uint8 INTEGER=2
uint8 DOUBLE=3
uint8 STRING=4

string name
uint8 type             # Which of the values counts. It must be set.
bool bool_value
int64 integer_value
float64 double_value
string string_value
