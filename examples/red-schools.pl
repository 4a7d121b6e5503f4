% Schools in the red region of a strong earthquake evacuate, and learn where the nearest shelters are.
action(X, sendmessage(evacuate, (organization(Y), orgType(Y, school), inredregion(R, Y)), nearbyshelters)) :-
    event(X, earthquake), magnitude(X, M), M > 6.5, shakemap(X, R).
