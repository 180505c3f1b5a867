"""The paper's statements as executable checks, and the means to declare more."""
