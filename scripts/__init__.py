"""Commands that rebuild what the repository ships: results, models, figures and screenshots."""
