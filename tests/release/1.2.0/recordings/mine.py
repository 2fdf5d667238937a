from pyriemann.classification import MDM

Mine = MDM()
