"""Searches among arrays whose runs form an abelian group, and whose columns are homomorphisms.

The agreements with one run then give the whole pattern, and one Fourier transform on the group prices every
possible column in n log n steps. The groups are vector spaces over GF(q); binary spaces in which a 4- or
8-level factor takes two or three generators; products over the primes of n; and Z_4^a × Z_2^b with the Gray
map, which gives the nonregular arrays of Xu & Wong (2007). Other run counts keep some cosets of a larger
group. Searches start at random, from a doubled code of half the runs, from a quasi-cyclic code, or from the
Kerdock code.
"""
