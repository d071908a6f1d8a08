"""Networks with capacitors: in time, in frequency, and as small parts."""
