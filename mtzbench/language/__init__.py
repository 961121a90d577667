"""The language of formulations: expressions, columns and rules, and how they are parsed, evaluated and printed."""
