"""The best weighted rates in the closure of the Kompalli–Mazumdar region, found without listing its J! orders."""
