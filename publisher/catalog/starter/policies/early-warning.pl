% The seconds between an earthquake's detection and its shaking. Nobody confirms a fast policy.
fast.

action(X, sendmessage(dropcoverhold, (organization(Y), intensity(X, Y, I), I >= 4)), 50) :- coming(X).
action(X, sendmessage(dropcoverhold, (person(P), intensity(X, P, I), I >= 4)), 50) :- coming(X).
action(X, signal(alarm, (organization(Y), intensity(X, Y, I), I >= 4))) :- coming(X).
action(X, signal(stop, (organization(Y), intensity(X, Y, I), I >= 5))) :- coming(X).

% Without an estimate of the shaking, distance has to do. The 60 km are a guess: set your own.
action(X, sendmessage(dropcoverhold, (organization(Y), distance(X, Y, Km), Km =< 60)), 50) :-
    coming(X), \+ shakemap(X, _).
action(X, sendmessage(dropcoverhold, (person(P), distance(X, P, Km), Km =< 60)), 50) :-
    coming(X), \+ shakemap(X, _).

coming(X) :-
    event(X, earthquake), fact(X, stage, early),
    magnitude(X, M), M >= 4.5, likelihood(X, magnitude, P), P >= 0.5.
