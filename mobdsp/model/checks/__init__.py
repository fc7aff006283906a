"""What an instance's contents must satisfy, and the arrays that are made of them."""
